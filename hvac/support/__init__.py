"""What every other package needs: errors, settings, safe files and text, and compiled kernels."""
