"""Forms and questions that open over the main screen."""
