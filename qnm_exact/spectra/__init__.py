"""From roots of determinants to modes of the differential equation. No physics lives here."""
