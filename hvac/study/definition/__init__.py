"""What a study asks for: its file, its design, and its cases with their ids."""
