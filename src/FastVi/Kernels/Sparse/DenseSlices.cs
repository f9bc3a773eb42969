using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace FastVi.Kernels.Sparse;

/// <summary>Lines with a byte for every index. A slice holds the first byte of each of its lines, then the second, and so on.</summary>
internal sealed unsafe class DenseSlices<T>(int lines, int length, int mostOutliers) : ByteSlices<T>(mostOutliers)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Four registers, so that a multiply-add need not wait for the last.</summary>
    private const int Lanes = 16;

    private readonly sbyte[] _values = new sbyte[BytesFor(lines, length)];

    public static long BytesFor(int lines, int length) => (((long)lines + Lanes - 1) & -Lanes) * length;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Set(int line, int index, T value) =>
        _values[((line & -Lanes) * length) + (index * Lanes) + (line & (Lanes - 1))] = Narrow(line, index, value);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override void MultiplyBytes(ReadOnlySpan<T> x, Span<T> result, int part, int parts)
    {
        Require.Length(x, length);
        Require.Length(result, lines);
        (int first, int end) = WorkerTeam.Share(lines, part, parts, Lanes);
        double* sums = stackalloc double[Lanes];
        fixed (sbyte* values = _values)
        fixed (T* factors = x)
        {
            for (int line = first; line < end; line += Lanes)
            {
                SumSlice(values + ((nint)line * length), factors, factors + length, sums);
                Span<T> products = result[line..Math.Min(line + Lanes, end)];
                for (int lane = 0; lane < products.Length; lane++)
                {
                    products[lane] = Real.From<T>(sums[lane]);
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void SumSlice(sbyte* values, T* x, T* end, double* sums)
    {
        Vector256<double> a = default, b = default, c = default, d = default;
        for (; x < end; x++, values += Lanes)
        {
            var factor = Vector256.Create(Real.ToDouble(*x));
            AddProducts(ref a, factor, values);
            AddProducts(ref b, factor, values + 4);
            AddProducts(ref c, factor, values + 8);
            AddProducts(ref d, factor, values + 12);
        }

        a.Store(sums);
        b.Store(sums + 4);
        c.Store(sums + 8);
        d.Store(sums + 12);
    }
}
