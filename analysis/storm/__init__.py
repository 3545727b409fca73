"""Design storms: Hashino's conditional-probability storm, and storms built from a depth-duration curve."""
