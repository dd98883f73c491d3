"""The starter spec of `fci init`: candidates -> guesses -> proposals -> plan -> text."""
