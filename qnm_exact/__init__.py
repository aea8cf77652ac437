"""Black-hole quasinormal modes by the matrix method, in exact arithmetic."""
