"""The same calculations written plainly with pvlib and pandas, to check and time ours against."""
