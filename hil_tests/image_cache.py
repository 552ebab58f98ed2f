"""Many tests run the same image, and linking one takes seconds. This links each only once."""

from dataclasses import replace
from functools import wraps
from hashlib import sha256

from bradywatch_codegen.device import image


def digest_of(folder):
    files = sorted(path for path in folder.rglob("*") if path.is_file())
    contents = (f"{path.relative_to(folder)}\0".encode() + path.read_bytes() for path in files)
    return sha256(b"\0".join(contents)).digest()


def building_once(build):
    """Wraps `image.build`. Two calls are alike if their exported files and their settings are."""
    known = {}

    @wraps(build)
    def build_once(exported, board, *settings, **named):
        key = digest_of(exported), repr((board, settings, named)), image.FIRMWARE, image.STACK_BYTES
        if key not in known:
            built = build(exported, board, *settings, **named)
            known[key] = built, built.elf.read_bytes()
            return built
        built, content = known[key]
        elf = exported.absolute() / built.elf.name
        elf.write_bytes(content)
        return replace(built, elf=elf)

    return build_once
