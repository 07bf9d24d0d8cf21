"""Files and services to raw rows."""
