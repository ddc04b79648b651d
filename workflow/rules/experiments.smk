# The experiments stage.
