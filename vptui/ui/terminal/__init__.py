"""What passes to and from the terminal beside the picture: keys, its title, its notifications."""
