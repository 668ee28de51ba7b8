"""Running a horizon as an operator would: plan, carry out, and plan again."""
