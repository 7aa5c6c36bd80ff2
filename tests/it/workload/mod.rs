//! Training, scoring and switching models.
