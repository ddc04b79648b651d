"""quimb without its compiled kernels, which only wrap LAPACK and take long to compile."""


def import_uncompiled() -> None:
    """Call this before anything else imports quimb. Our own kernels are still compiled."""
    import numba

    before, numba.config.DISABLE_JIT = numba.config.DISABLE_JIT, True
    try:
        import quimb.tensor  # noqa: F401
    finally:
        numba.config.DISABLE_JIT = before
