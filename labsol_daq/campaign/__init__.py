"""Running a campaign: gate, sequencer, steering, safety and replay."""
