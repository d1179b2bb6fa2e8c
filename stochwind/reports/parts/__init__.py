"""What each feature of a study says in the findings and shows in the report."""
