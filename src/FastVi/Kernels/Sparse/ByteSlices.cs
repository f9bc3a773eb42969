using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace FastVi.Kernels.Sparse;

/// <summary>
/// Rows or columns of small whole numbers, stored side by side so that each such line has a lane of a register. A value is a byte,
/// and the few that no byte holds exactly are listed apart. Sums are taken in double.
/// <para>The slices hold zeros that the matrix lacks, so a vector must be finite.</para>
/// </summary>
internal abstract class ByteSlices<T>(int mostOutliers)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Outlier[] _outliers = new Outlier[mostOutliers];
    private int _outlierCount;

    /// <summary>Without AVX2, widening a byte costs more than reading it saves.</summary>
    public static bool IsSupported => Avx2.IsSupported && Fma.IsSupported;

    public static int OutlierBytes => Unsafe.SizeOf<Outlier>();

    /// <summary>Writes each line's product with x to its place in the result, with the same bits on any number of threads.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Multiply(ReadOnlySpan<T> x, Span<T> result, WorkerTeam? team)
    {
        var job = new Product(this, x, result);
        SparseProducts<T>.Run(ref job, team);
        foreach (Outlier outlier in _outliers.AsSpan(.._outlierCount))
        {
            result[outlier.Line] += outlier.Value * x[outlier.Index];
        }
    }

    /// <summary>sums += factors∘(the next four bytes).</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    protected static unsafe void AddProducts(ref Vector256<double> sums, Vector256<double> factors, sbyte* values) =>
        sums = Fma.MultiplyAdd(Avx.ConvertToVector256Double(Sse41.ConvertToVector128Int32(values)), factors, sums);

    /// <summary>The product without the outliers, in one part's share of the lines.</summary>
    protected abstract void MultiplyBytes(ReadOnlySpan<T> x, Span<T> result, int part, int parts);

    /// <summary>The byte to store for an entry. It is 0 for an outlier, which is then listed.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    protected sbyte Narrow(int line, int index, T value)
    {
        sbyte narrowed = (sbyte)double.ConvertToIntegerNative<int>(Real.ToDouble(value));
        if (narrowed == Real.ToDouble(value))
        {
            return narrowed;
        }

        _outliers[_outlierCount] = new(line, index, value);
        _outlierCount++;
        return 0;
    }

    private readonly record struct Outlier(int Line, int Index, T Value);

    private readonly ref struct Product(ByteSlices<T> slices, ReadOnlySpan<T> x, Span<T> result) : ITeamJob
    {
        private readonly ReadOnlySpan<T> _x = x;
        private readonly Span<T> _result = result;

        public void Run(int part, int parts) => slices.MultiplyBytes(_x, _result, part, parts);
    }
}
