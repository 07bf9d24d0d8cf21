"""The DuckDB file: opening, locking, publishing, migrating, and running SQL models and checks."""
