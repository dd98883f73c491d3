"""A global VAR: country models linked by trade."""
