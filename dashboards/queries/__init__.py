"""All the SQL of the dashboard. It reads schema main, and takes values only as parameters."""
