"""The setting `live_quota_step`, under which a line's item may lag behind its exact counts."""
