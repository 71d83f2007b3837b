"""PostgreSQL: connections, tables, migrations, paging and the embedded server."""
