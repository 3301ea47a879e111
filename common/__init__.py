"""What every app uses, and what knows nothing of sprinklers."""
