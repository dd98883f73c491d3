"""The countries and their trade, behind the gvar, gvar_race and vecx studies."""
