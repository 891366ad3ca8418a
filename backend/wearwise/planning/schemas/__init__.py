"""A plan as JSON: what the command line prints, the API returns and the database keeps."""
