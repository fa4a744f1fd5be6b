"""What joins a study to Snakemake."""
