"""The wall model on meshes: its checks, its stored runs and its speed."""
