"""Rain over areas: Matsubayashi, Takagi and Tonomura's gamma law, and areal reduction factors."""
