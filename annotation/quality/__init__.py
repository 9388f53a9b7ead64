"""Quality control: agreement, gold clips, review, coaching and the coughs lost as silence."""
