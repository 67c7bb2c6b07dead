"""Automatic fetching of weather and station lists."""
