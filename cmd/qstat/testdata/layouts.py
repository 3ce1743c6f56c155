"""Writes one pion of mass 0.14, and one 2x2 matrix, as numpy, h5py and people would."""
import gzip
import json
import os

import h5py
import numpy as np

rng = np.random.default_rng(1)
N, T = 20, 48
t = np.arange(T)
labels = 1000 + 10 * np.arange(N)
pair = [("re", "f8"), ("im", "f8")]


def state(energy):
    return np.exp(-energy * t) + np.exp(-energy * (T - t))


def meson(mass, count=N):
    return (state(mass) + 0.6 * state(mass + 0.5)) * (1 + 0.04 * (rng.normal(size=(count, 1)) + rng.normal(size=(count, T))))


def write(name, lines):
    os.makedirs(os.path.dirname(name) or ".", exist_ok=True)
    with open(name, "w") as f:
        f.write("".join(line + "\n" for line in lines))


def long(name, header, form, values):
    write(name, header + [form.format(*at, n=at[0] + 1, v=float(v), i=i + 1) for i, (at, v) in enumerate(np.ndenumerate(values))])


def h5(name, **datasets):
    with h5py.File(name, "w") as f:
        for path, values in datasets.items():
            f[path] = values


def hadrons(name, *results):
    with h5py.File(name, "w") as f:
        for i, (gamma, values) in enumerate(results):
            group = f.create_group(f"meson/meson_{i}")
            group.attrs["gamma_snk"] = group.attrs["gamma_src"] = np.array([gamma], "S")
            group["corr"] = np.array([(v, 0) for v in values], pair)


C = meson(0.14)
overlaps = np.array([[1, 0.7], [0.6, -0.5]])
M = np.einsum("ja,ka,at->tjk", overlaps, overlaps, [state(0.3), state(0.7)])
M = M + 0.02 * rng.normal(size=(N, T, 2, 2)) * state(0.3)[:, None, None]
dump = "config sink source diagram method t re im"
long("pion.tsv", [dump], "{n} a a all x {1} {v} 0", C)
long("matrix.tsv", [dump], "{n} {2} {3} all x {1} {v} 0", M)

long("long.txt", ["config t re im"], "{n} {1} {v} 0", C)
long("real.txt", [dump[:-3]], "{n} a a all x {1} {v}", C)
long("from-R.txt", ['"' + dump.replace(" ", '" "') + '"'], '"{i}" {n} "a" "a" "all" "x" {1} {v} 0', C)
long("other-names.csv", ["The value of the pion at each time and on each cfg", "Value,Time,cfg"], "{v},{1},{n}", C)
long("as-operator.txt", ["config operator t re"], "{n} pion {1} {v}", C)
long("tagged-long.txt", [], "pion {1} {v} 0", C)
long("blocks.txt", [f"{N} {T} 0 24 1"], "{1} {v}", C)
long("list.txt", [], "{v}", C)
long("indexed.txt", [], "{n} {2} {3} {1} {v} 0", M)
write("timeslices.csv", ["cfg,source_time,t,corr"] + [f"{n},{at},{(s + at) % T},{v}" for (n, s), v in np.ndenumerate(C) for at in (0, 24)])
write("from1.txt", [f"{s + 1} {v}" for (_, s), v in np.ndenumerate(C)])
write("tagged-numbered.txt", [f"pion {n} " + " ".join(map(str, c)) for n, c in zip(labels, C)])
write("flavours.txt", [f"pseudo_{q} " + " ".join(map(str, c)) for q, m in (("ll", 0.14), ("ls", 0.25), ("ss", 0.32)) for c in meson(m, 60)])
np.savetxt("rows.txt", C)
np.savetxt("columns.csv", np.c_[t, C.T], delimiter=",")
np.savetxt("numbered.txt", np.c_[np.arange(N), C])
np.savetxt("with-momentum.txt", np.c_[labels, np.zeros((N, 3)), C])
parts = np.stack([C, 1e-3 * C * rng.normal(size=C.shape)], axis=-1)
np.savetxt("pairs.txt", parts.reshape(N, 2 * T))
for half, (name, stream) in enumerate((("half-a.txt", "pion_r0.npy"), ("half-b.txt", "pion_r1.npy"))):
    np.savetxt(name, np.split(C, 2)[half])
    np.save(stream, np.split(C, 2)[half])
    np.save("jack_" + stream, (np.split(C, 2)[half].sum(axis=0) - np.split(C, 2)[half]) / (N // 2 - 1))
for j, k in np.ndindex(2, 2):
    np.savetxt(f"C{j + 1}{k + 1}.txt", M[:, :, j, k])

noise = 0.02 * C * rng.normal(size=C.shape)
jackknife = (C.sum(axis=0) - C) / (N - 1)
bootstrap = C[rng.integers(N, size=(1000, N))].mean(axis=1)
with open("boot-error", "w") as f:
    f.write(str(bootstrap[:, 5].std(ddof=1)))
for name, values in {
    "c": C, "transposed": C.T.copy(), "fortran": np.asfortranarray(C), "parts": parts, "complex": (C + 0j)[:, None, :].astype(">c16"),
    "sources": np.stack([C + noise, C - noise, C], axis=1), "flat": 1 + noise, "matrix": M, "jack": jackknife,
    "counted": np.c_[labels, C], "timed": np.c_[t, C.T], "flat-matrix": M.reshape(N, T, 4), "no-zero": C[:, 1:], "boot": bootstrap,
}.items():
    np.save(name, values)
with gzip.open("c.npy.gz", "wb") as f:
    np.lib.format.write_array(f, C, version=(3, 0))
np.savez_compressed("c.npz", pion=C, configs=labels, beta=6.0, name="A1")
np.savez("several.npz", pion=C, plaquette=rng.normal(size=N))

with h5py.File("array.h5", "w") as f:
    f.create_dataset("pion", data=C, compression="gzip")
    f["lost"], f["loop"], f["note"] = h5py.SoftLink("/nowhere"), f["/"], "text"
h5("parts.h5", re=C, im=0 * C)
h5("text.h5", note="text")
h5("groups.h5", **{f"cfg_{n}/{name}": c * size for n, c in zip(labels, C) for name, size in (("pion", 1), ("kaon", 2))})
h5("matrix-last.h5", matrix=M.transpose(2, 3, 1, 0) + 0j)
h5("elements.h5", **{f"C{j + 1}{k + 1}": M[:, :, j, k] for j, k in np.ndindex(2, 2)})

for n, c in enumerate(C, 1):
    write(f"each/pion.{n}.dat", [f"{s} {v} 0" for s, v in enumerate(c)])
    write(f"bare/{n}/c.txt", map(str, c))
    for source, sign in ((0, 1), (24, -1)):
        write(f"each/two.{n}.{source}.dat", [f"{s} {v}" for s, v in enumerate(c + sign * noise[n - 1])])
    write(f"each/m{n // 11}.{n}.txt", map(str, c))
    h5(f"each/meson.{n}.h5", **{"meson/meson_0/corr": np.array([(v, 0) for v in c], pair)})
    results = [("Gamma5", np.roll(c, 10)), ("GammaX", np.roll(c * c, 10))]
    hadrons(f"each/hadrons.{n}.h5", *results[::(-1) ** n])
    hadrons(f"each/random.{n}.h5", ("Gamma5", np.roll(c, rng.integers(T))))
    hadrons(f"each/beside-noise.{n}.h5", ("GammaX", 1e-3 * rng.normal(size=T)), ("Gamma5", np.roll(c, rng.integers(T))))
    np.save(f"each/matrix.{n}.npy", M[n - 1])

observables = [
    {"type": "Obs", "layout": "1", "value": [x.mean()], "data": [{"id": "A", "replica": [{"name": "A", "deltas": [[n, v - x.mean()] for n, v in enumerate(x, 1)]}]}]}
    for x in C.T
]
with open("obs.json", "w") as f:
    json.dump({"program": "ADjson 1.2", "version": "1.1", "obsdata": observables}, f)
