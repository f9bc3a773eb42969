using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace FastVi.Kernels.Sparse;

/// <summary>Gathers two entries of a vector into the first lanes of a register. The indices are trusted.</summary>
internal static class TwoEntries
{
    /// <summary>The JIT inserts a double straight from memory only as an integer.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector128<T> Load<T>(ref T vector, nuint first, nuint second) => typeof(T) == typeof(double)
        ? Vector128.CreateScalarUnsafe(Unsafe.Add(ref vector, first)).AsInt64()
            .WithElement(1, Unsafe.As<T, long>(ref Unsafe.Add(ref vector, second))).As<long, T>()
        : Vector128.CreateScalar(Unsafe.Add(ref vector, first)).WithElement(1, Unsafe.Add(ref vector, second));
}
