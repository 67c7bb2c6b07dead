"""The daily diagnosis of systems that send output hourly or more often."""
