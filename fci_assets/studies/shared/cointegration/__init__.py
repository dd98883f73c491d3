"""The VECX*, whether it stands alone or is one unit of a global VAR."""
