"""What a stage stands on, floor by floor: `base`, `text`, `model`, `settings`, then `stage`."""
