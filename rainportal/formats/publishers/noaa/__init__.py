"""The United States' National Oceanic and Atmospheric Administration."""

from rainportal.formats.publishers.noaa.days import daily, ghcn_daily, summary_of_day
from rainportal.formats.publishers.noaa.hours import hourly, hourly_archive, hourly_version_2

__all__ = ["daily", "ghcn_daily", "hourly", "hourly_archive", "hourly_version_2", "summary_of_day"]
