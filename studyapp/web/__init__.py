"""What all pages and endpoints share: access checks, forms, limits and refusals."""
