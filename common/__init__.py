"""Code that every app uses. It knows nothing of sprinklers."""
