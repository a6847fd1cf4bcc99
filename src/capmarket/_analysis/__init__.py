"""What-if questions: two runs side by side, or one input varied over many runs."""
