"""What all pages share: form fields, filters, static files and error pages."""
