"""Running a batch: a record's job, the workers that do it, and what the user is told."""
