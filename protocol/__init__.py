"""The words that agents and coordinator share."""
