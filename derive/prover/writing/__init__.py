"""From the steps that the rules established to a proposition and its proof."""
