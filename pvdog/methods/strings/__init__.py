"""String diagnosis in the service: layouts, samples, the nightly run and its alerts."""
