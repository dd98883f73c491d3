"""The file formats. Each turns its bytes into a grid, or into series where it labels its own data."""
