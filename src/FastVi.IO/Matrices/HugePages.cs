using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace FastVi.IO;

/// <summary>
/// Large arrays that are about to be filled. Touching fresh memory in 4 KiB pages can cost more than parsing the
/// numbers that go into it, so on Linux they ask for huge pages. That is only a hint, and changes no content.
/// </summary>
internal static class HugePages
{
    private const int Size = 2 << 20, AdviceHugePage = 14;

    /// <summary>At least this many items, not cleared.</summary>
    public static ArraySegment<T> Allocate<T>(int length)
        where T : unmanaged
    {
        long itemBytes = Unsafe.SizeOf<T>(), bytes = length * itemBytes;
        if (!OperatingSystem.IsLinux() || bytes < Size / 2)
        {
            return GC.AllocateUninitializedArray<T>(length);
        }

        bytes = (bytes + Size - 1) & -Size;
        T[] array = GC.AllocateUninitializedArray<T>((int)((bytes + Size) / itemBytes));
        var pin = GCHandle.Alloc(array, GCHandleType.Pinned);
        nint address = pin.AddrOfPinnedObject(), aligned = (address + Size - 1) & -Size;
        _ = Madvise(aligned, (nint)bytes, AdviceHugePage);
        pin.Free();
        return new ArraySegment<T>(array, (int)((aligned - address) / itemBytes), (int)(bytes / itemBytes));
    }

    [DllImport("libc", EntryPoint = "madvise")]
    private static extern int Madvise(nint address, nint length, int advice);
}
