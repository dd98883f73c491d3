"""DuckDB: table declarations, migrations, as-of reads and publishing."""
