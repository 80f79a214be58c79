"""A proof in progress: its steps, the range of its parameters, and values as text for the kernel.

Enter by `script.Script`. May import `sdp`.
"""
