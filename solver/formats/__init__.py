"""Reading instances: the JSON format and the classic benchmark files."""
