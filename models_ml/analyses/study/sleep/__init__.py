"""What a study adds to the sleep analysis: its context, its pages, and its part in rates."""
