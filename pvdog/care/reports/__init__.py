"""The owner's PDF report and the operator's weekly digest."""
