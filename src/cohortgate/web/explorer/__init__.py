"""GraphiQL, for a browser that opens `/graphql`."""
