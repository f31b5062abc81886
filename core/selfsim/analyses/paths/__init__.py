"""The paths themselves, as a simulation or an upload stores them."""
