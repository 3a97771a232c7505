"""What a reactor returns, and how that is plotted."""
