"""Measures roundel beside its peers, and rewrites the tables and the plot of docs/performance.md.

    pip install -r benches/requirements.txt
    python benches/report.py [SECTION...]

It needs Linux, GNU time and an idle machine. ROUNDEL names a built command; without it, cargo builds one.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from matplotlib.figure import Figure

ROOT = Path(__file__).resolve().parent.parent
PAGE = ROOT / "docs/performance.md"
RADII_PX = [2, 4, 8, 12, 16, 20, 24, 32, 48, 64, 128, 256]
PIXELS = 1920 * 1080

# Rounds are interleaved, so that a slow spell of the machine does not fall on one side alone.
ROUNDS = 3


def output(*command: object) -> str:
    words = [str(word) for word in command]
    return subprocess.run(words, cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True).stdout


@cache
def roundel() -> str:
    if "ROUNDEL" in os.environ:
        return os.environ["ROUNDEL"]
    output("cargo", "build", "--release")
    return str(ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / "release/roundel")


def bench(*flags: object) -> Any:
    return json.loads(output(roundel(), "bench", "--json", *flags))


def cpu_ms(*flags: object) -> float:
    return float(min(bench("--backend", "cpu", *flags)["best_ms"] for _ in range(ROUNDS)))


def table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def opencv_ms(radius_px: int) -> float:
    """With the smallest square that holds the disc. No tap is 0, which OpenCV would skip."""
    offsets = np.arange(-radius_px, radius_px + 1)
    disc = (np.hypot(offsets, offsets[:, None]) <= radius_px) + 1e-3
    taps = (disc / disc.sum()).astype(np.float32)
    source = np.random.default_rng(1).random((1080, 1920, 3), np.float32)
    target, times = np.empty_like(source), []
    for _ in range(5):
        start = time.perf_counter()
        cv2.filter2D(source, -1, taps, target, borderType=cv2.BORDER_REFLECT)
        times.append(1e3 * (time.perf_counter() - start))
    return min(times)


def plot(times: dict[str, dict[int, float]]) -> None:
    figure = Figure(figsize=(8, 4.5), layout="constrained")
    axes = figure.subplots()
    for name, by_radius in times.items():
        width = 3 if name == "roundel" else 1.5
        axes.loglog(list(by_radius), list(by_radius.values()), "o-", label=name, linewidth=width)
    axes.set_xticks(RADII_PX, [str(radius_px) for radius_px in RADII_PX])
    axes.set_xticks([], minor=True)
    axes.yaxis.set_major_formatter("{x:g}")
    axes.set(xlabel="Radius in pixels", ylabel="Milliseconds", title="1080p RGB on the CPU")
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(ROOT / "docs/pictures/speed.png", dpi=90, metadata={"Software": None})


def cpu() -> str:
    run_peers = ("cargo", "run", "--release", "--manifest-path", "benches/peers/Cargo.toml")
    peers, rounds = [], []
    for _ in range(ROUNDS):
        peers.append(json.loads(output(*run_peers, *RADII_PX)))
        rounds.append(
            {px: (bench("--backend", "cpu", "--radius", px), opencv_ms(px)) for px in RADII_PX}
        )
    times = {
        "roundel": {px: min(each[px][0]["best_ms"] for each in rounds) for px in RADII_PX},
        "OpenCV": {px: min(each[px][1] for each in rounds) for px in RADII_PX},
    }
    for name in ("libblur", "bokeh"):
        times[name] = {int(px): min(each[name][px] for each in peers) for px in peers[0][name]}
    plot(times)

    peak_per_s = max(each["peak_multiply_adds_per_s"] for each in peers)
    copy_ms = min(each["copy_ms"] for each in peers)
    rows = []
    for px, ms in times["roundel"].items():
        ours = rounds[0][px][0]
        share = ours["multiply_adds_per_pixel"] * PIXELS / (1e-3 * ms) / peak_per_s
        others = [f"{by_radius[px]:.1f}" if px in by_radius else "" for by_radius in times.values()]
        ratios = [f"**{times['OpenCV'][px] / ms:.1f}**", f"{share:.0%}", f"{copy_ms / ms:.0%}"]
        rows.append([px, *others, *ratios, ours["plan"]])
    model = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text()) or ["A processor"]
    machine = (
        f"{model[0]}, {ours['device']}, with OpenCV {cv2.__version__}. It peaks at "
        f"{peak_per_s / 1e9:.0f} G multiply-adds a second,\nand copies the image in {copy_ms:.1f} ms."
    )
    header = ["Radius", *times, "Times OpenCV", "Of the peak", "Of copy speed", "Plan"]
    return machine + "\n\n" + table(header, rows)


def scaling() -> str:
    large = cpu_ms("--radius", 32, "--size", "6072x3416") / cpu_ms("--radius", 32)
    threads = cpu_ms("--threads", 1) / cpu_ms("--threads", 2)
    rows = [
        ["Time for ten times the pixels, at radius 32", f"{large:.1f} times"],
        ["Speed of two threads over one, at radius 16", f"{threads:.2f} times"],
    ]
    for quality in ("best", "realtime"):
        ms = cpu_ms("--dof", quality, "--radius", 64)
        rows.append([f"Depth of field at 1080p, radii up to 64, `{quality}`", f"{ms:.0f} ms"])
    for kernel in ("disc-5", "disc-8", "flat-8"):
        example = ("cargo", "run", "--release", "--example", "plan_time", kernel)
        ms = min(float(output(*example)) for _ in range(ROUNDS))
        rows.append([f"The slowest plan to make, up to radius 256, `{kernel}`", f"{ms:.2f} ms"])
    return table(["Measure", "Result"], rows)


def gpu() -> str:
    """Counts alone, which do not depend on the adapter."""
    rows = []
    for px in (2, 4, 8, 16, 32, 64, 128, 256):
        counts = bench("--backend", "gpu", "--radius", px, "--runs", 1)
        per_pixel = [round(counts[f"{name}_per_pixel"]) for name in ("bytes", "multiply_adds")]
        rows.append([px, counts["dispatches"], *per_pixel])
    return table(["Radius", "Dispatches", "Bytes per pixel", "Multiply-adds per pixel"], rows)


def run(*arguments: object, frames: Path | None = None) -> tuple[float, float]:
    """The least seconds of a whole command, and its peak MiB."""
    command = [
        "time",
        "-f",
        "%e %M",
        roundel(),
        *map(str, arguments),
        "--backend",
        "cpu",
        "--quiet",
    ]
    runs = []
    for _ in range(ROUNDS):
        with open(frames or os.devnull, "rb") as source, open(os.devnull, "wb") as sink:
            done = subprocess.run(
                command, stdin=source, stdout=sink, stderr=subprocess.PIPE, check=True
            )
        seconds, kib = map(float, done.stderr.split()[-2:])
        runs.append((seconds, kib / 1024))
    return min(runs)


def commands() -> str:
    rows = []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        output(roundel(), "blur", "assets/night.exr", "-o", folder / "night.png", "--radius", 0)
        scene = cv2.imread(str(folder / "night.png"))
        assert scene is not None
        photo, result = folder / "photo.jpg", folder / "result.jpg"
        for width, height, px in [(4000, 2500, 100), (6000, 4000, 60), (12500, 8000, 100)]:
            grain = np.random.default_rng(1).integers(0, 8, (height, width, 3), np.uint8)
            cv2.imwrite(str(photo), cv2.add(cv2.resize(scene, (width, height)), grain))
            seconds, mib = run("blur", photo, "-o", result, "--radius", px)
            codecs, _ = run("blur", photo, "-o", result, "--radius", 0)
            job = f"{width * height / 1e6:.0f} megapixels, JPEG to JPEG, radius {px}"
            rows.append([job, f"{seconds:.2f} s ({codecs:.2f} s at radius 0)", f"{mib:.0f} MiB"])
        (folder / "video").write_bytes(cv2.resize(scene, (1920, 1080)).tobytes() * 60)
        for px in (16, 64):
            flags = ("--raw", "rgb24", "--size", "1920x1080", "--radius", px)
            seconds, mib = run("blur", "-", "-o", "-", *flags, frames=folder / "video")
            job = f"1080p `rgb24` video, radius {px}"
            rows.append([job, f"{60 / seconds:.0f} frames a second", f"{mib:.0f} MiB"])
    return table(["Job", "Time", "Peak memory"], rows)


def main() -> None:
    sections: list[Callable[[], str]] = [cpu, scaling, gpu, commands]
    for section in sections:
        name = section.__name__
        if name in sys.argv[1:] or len(sys.argv) == 1:
            start, end = f"<!-- {name} -->\n", f"\n<!-- end of {name} -->"
            text = section()
            before, rest = PAGE.read_text().split(start)
            PAGE.write_text(before + start + text + end + rest.split(end)[1])


if __name__ == "__main__":
    main()
