"""A local stand-in for JMA, GSI and Open-Meteo. It uses none of the parsers under test."""
