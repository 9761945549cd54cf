"""A case from start to stored result: probes, snapshots, checkpoints and stopping.

The attribute `ripstop.dns.run` is the public function, so reach this package's modules with
`from ripstop.dns.run.probes import ...`.
"""
