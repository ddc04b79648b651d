# The floquet stage.
