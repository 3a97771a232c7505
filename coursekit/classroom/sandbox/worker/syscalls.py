"""A seccomp filter for what Landlock leaves open."""

import errno
import platform
import struct
import sys

# For each processor: its column in the tables below, and the kernel's name for it.
_PROCESSORS = {"x86_64": (0, 0xC000003E), "aarch64": (1, 0xC00000B7)}
Numbers = dict[str, tuple[int, int | None]]

# fmt: off
_REFUSED: Numbers = {
    # The network, and local services.
    "socket": (41, 198), "connect": (42, 203), "io_uring_setup": (425, 425),
    # Leaving the process group, which is killed as one.
    "setsid": (112, 157), "setpgid": (109, 154), "unshare": (272, 97), "setns": (308, 268),
    # Stores that outlive a process or escape its limits.
    "add_key": (248, 217), "request_key": (249, 218), "keyctl": (250, 219),
    "shmget": (29, 194), "shmat": (30, 196), "shmctl": (31, 195),
    "semget": (64, 190), "semop": (65, 193), "semctl": (66, 191), "semtimedop": (220, 192),
    "msgget": (68, 186), "msgsnd": (69, 189), "msgrcv": (70, 188), "msgctl": (71, 187),
    "mq_open": (240, 180), "mq_unlink": (241, 181), "memfd_create": (319, 279),
    # Other processes and their files.
    "ptrace": (101, 117), "process_vm_readv": (310, 270), "process_vm_writev": (311, 271),
    "setpriority": (141, 140), "ioprio_set": (251, 30), "sched_setscheduler": (144, 119),
    "sched_setattr": (314, 274), "truncate": (76, 45),
}
# These change a file's mode, owner, times or attributes. They report success and do nothing,
# so that copying a file inside the scratch folder still works.
_IGNORED: Numbers = {
    "chmod": (90, None), "fchmod": (91, 52), "fchmodat": (268, 53), "fchmodat2": (452, 452),
    "chown": (92, None), "fchown": (93, 55), "lchown": (94, None), "fchownat": (260, 54),
    "utime": (132, None), "utimes": (235, None), "futimesat": (261, None), "utimensat": (280, 88),
    "setxattr": (188, 5), "lsetxattr": (189, 6), "fsetxattr": (190, 7), "setxattrat": (463, 463),
    "removexattr": (197, 14), "lremovexattr": (198, 15), "fremovexattr": (199, 16),
    "removexattrat": (466, 466), "file_setattr": (469, 469),
}
# fmt: on
# Allowed only if an argument, masked, has a value: (numbers, argument, mask, value).
_CONDITIONAL = {
    "prlimit64 on itself": ((302, 261), 0, 0xFFFFFFFF, 0),
    "sched_setaffinity on itself": ((203, 122), 0, 0xFFFFFFFF, 0),
    # A datagram pair could still send to a named socket.
    "socketpair of streams": ((53, 199), 1, 0xF, 1),
}

_LOAD, _AND, _IF_EQUAL, _IF_AT_LEAST, _RETURN = 0x20, 0x54, 0x15, 0x35, 0x06
_ALLOW, _ERROR = 0x7FFF0000, 0x00050000
_OTHER_ABI = 0x40000000


def known() -> bool:
    return sys.platform == "linux" and platform.machine() in _PROCESSORS and sys.maxsize > 2**32


def program() -> bytes:
    column, processor = _PROCESSORS[platform.machine()]
    refuse, allow = (_RETURN, 0, 0, _ERROR | errno.EACCES), (_RETURN, 0, 0, _ALLOW)
    steps = [(_LOAD, 0, 0, 4), (_IF_EQUAL, 1, 0, processor), refuse]
    steps += [(_LOAD, 0, 0, 0), (_IF_AT_LEAST, 0, 1, _OTHER_ABI), refuse]
    for table, verdict in ((_REFUSED, refuse), (_IGNORED, (_RETURN, 0, 0, _ERROR))):
        for numbers in table.values():
            if (number := numbers[column]) is not None:
                steps += [(_IF_EQUAL, 0, 1, number), verdict]
    for pair, argument, mask, value in _CONDITIONAL.values():
        steps += [(_IF_EQUAL, 0, 5, pair[column]), (_LOAD, 0, 0, 16 + 8 * argument)]
        steps += [(_AND, 0, 0, mask), (_IF_EQUAL, 1, 0, value), refuse, allow]
    return b"".join(struct.pack("HBBI", *step) for step in [*steps, allow])
