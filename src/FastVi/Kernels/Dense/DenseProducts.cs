using System.Numerics;
using System.Runtime.CompilerServices;

namespace FastVi;

/// <summary>
/// The checked entry to the dense products. Threads split the result, never a sum, so the bits do not depend on their number.
/// </summary>
internal static unsafe class DenseProducts<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Below this many bytes, a second thread costs more than it saves.</summary>
    private const int ParallelBytes = 3 << 19;

    private const int FirstCacheBytes = 48 << 10, SecondCacheBytes = 1 << 20;

    public static bool IsWorthSharing(in DenseBlock<T> a) => (long)a.Rows * a.Stride * sizeof(T) >= ParallelBytes;

    /// <summary>result ← Ax + addend; an empty addend is 0.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Multiply(in DenseBlock<T> a, ReadOnlySpan<T> x, ReadOnlySpan<T> addend, Span<T> result, WorkerTeam? team)
    {
        Require.Length(x, a.Columns);
        Require.Length(result, a.Rows);
        if (!addend.IsEmpty)
        {
            Require.Length(addend, a.Rows);
        }

        fixed (T* entries = a.Entries, input = x, shift = addend, output = result)
        {
            if (IsBestReadInOrder(a))
            {
                if (Simd.Use512)
                {
                    RowProducts.MultiplyInOrder<T, Simd512<T>>(entries, a.Stride, a.Rows, a.Columns, input, shift, output);
                }
                else
                {
                    RowProducts.MultiplyInOrder<T, SimdNative<T>>(entries, a.Stride, a.Rows, a.Columns, input, shift, output);
                }
            }
            else if (team is null)
            {
                MultiplyRows(entries, a.Stride, a.Rows, a.Columns, input, T.One, shift, output);
            }
            else
            {
                var job = new Job(transposed: false, entries, a.Stride, a.Rows, a.Columns, input, shift, output);
                team.Run(ref job);
            }
        }
    }

    /// <summary>result ← Aᵀx.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void MultiplyTransposed(in DenseBlock<T> a, ReadOnlySpan<T> x, Span<T> result, WorkerTeam? team)
    {
        Require.Length(x, a.Rows);
        Require.Length(result, a.Columns);
        fixed (T* entries = a.Entries, input = x, output = result)
        {
            if (IsBestReadInOrder(a))
            {
                if (Simd.Use512)
                {
                    RowCombinations.InOrder<T, Simd512<T>>(entries, a.Stride, a.Rows, a.Columns, input, output);
                }
                else
                {
                    RowCombinations.InOrder<T, SimdNative<T>>(entries, a.Stride, a.Rows, a.Columns, input, output);
                }
            }
            else if (team is null)
            {
                CombineRows(entries, a.Stride, a.Rows, a.Columns, input, output);
            }
            else
            {
                var job = new Job(transposed: true, entries, a.Stride, a.Rows, a.Columns, input, null, output);
                team.Run(ref job);
            }
        }
    }

    /// <summary>For other kernels, unchecked: see <see cref="RowProducts"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void MultiplyRows(T* a, nint stride, int rows, int columns, T* x, T sign, T* addend, T* result)
    {
        if (Simd.Use512)
        {
            RowProducts.Multiply<T, Simd512<T>>(a, stride, rows, columns, x, sign, addend, result);
        }
        else
        {
            RowProducts.Multiply<T, SimdNative<T>>(a, stride, rows, columns, x, sign, addend, result);
        }
    }

    /// <summary>For other kernels, unchecked: see <see cref="RowCombinations"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void CombineRows(T* a, nint stride, int rows, int columns, T* x, T* result)
    {
        if (Simd.Use512)
        {
            CombineRows<Simd512<T>>(a, stride, rows, columns, x, result);
        }
        else
        {
            CombineRows<SimdNative<T>>(a, stride, rows, columns, x, result);
        }
    }

    /// <summary>The first cache serves any number of rows at once and memory needs many, but the second cache prefetches one stream best.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool IsBestReadInOrder(in DenseBlock<T> a) =>
        (long)a.Stride * sizeof(T) is >= 384 and <= RowCombinations.LongestInOrder and var rowBytes && rowBytes * a.Rows is > FirstCacheBytes and <= SecondCacheBytes;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void CombineRows<TV>(T* a, nint stride, int rows, int columns, T* x, T* result)
        where TV : struct, ISimd<TV, T>
    {
        if (stride <= 4 * TV.Count || (long)rows * stride * sizeof(T) <= FirstCacheBytes)
        {
            RowCombinations.ByStrips<T, TV>(a, stride, rows, columns, x, result);
        }
        else
        {
            RowCombinations.ByRows<T, TV>(a, stride, rows, columns, x, result);
        }
    }

    private readonly struct Job(bool transposed, T* a, nint stride, int rows, int columns, T* x, T* addend, T* result) : ITeamJob
    {
        public void Run(int part, int parts)
        {
            // A share of the result is whole strips of columns, or whole cache lines.
            (int start, int end) = WorkerTeam.Share(transposed ? columns : rows, part, parts, grain: (transposed ? 256 : 64) / sizeof(T));
            if (transposed)
            {
                CombineRows(a + start, stride, rows, end - start, x, result + start);
            }
            else
            {
                MultiplyRows(a + (start * stride), stride, end - start, columns, x, T.One, addend == null ? null : addend + start, result + start);
            }
        }
    }
}
