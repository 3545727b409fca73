"""The pages that set a network up: station lists, stations, groups and accounts."""
