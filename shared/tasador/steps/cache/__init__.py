"""The report cache: what reports have calculated, kept outside the workspace. No close or check reads it."""
