"""The PDFs, and the picture of one site that the report shares with the comparison of visits."""
