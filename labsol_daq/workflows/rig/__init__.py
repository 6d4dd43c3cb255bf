"""A rig outside a campaign: its first files, its check, its calibration and switching it off."""
