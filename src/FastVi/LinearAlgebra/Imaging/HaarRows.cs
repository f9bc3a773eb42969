using System.Numerics;
using System.Runtime.CompilerServices;
using FastVi.Kernels.Imaging;

namespace FastVi.LinearAlgebra.Imaging;

/// <summary>The image of means that one level of the Haar transform splits, and where its two rows lie in the scratch.</summary>
internal readonly record struct HaarLevel<T>(int Width, int Height, Butterfly<T> LastColumns, Butterfly<T> LastRows, int Start)
    where T : unmanaged, IFloatingPointIeee754<T>;

/// <summary>The Haar transform of one channel, two image rows at a time and in order, holding two rows of means for each level.</summary>
internal readonly ref struct HaarRows<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>On a smaller channel, asking ahead costs more instructions than it saves waiting.</summary>
    private const int LeastFetchedBytes = 384 << 10;

    private readonly HaarLevel<T>[] _levels;
    private readonly Span<T> _scratch;
    private readonly int _width;

    /// <summary>Takes its memory from the front of <paramref name="scratch"/>.</summary>
    public HaarRows(HaarLevel<T>[] levels, scoped ref Span<T> scratch)
    {
        _levels = levels;
        _width = levels[0].Width;
        _scratch = Bands<T>.Take(ref scratch, ScratchLength(levels));
    }

    public static HaarLevel<T>[] Plan(ImageShape shape, int count)
    {
        var levels = new HaarLevel<T>[count];
        for (int level = 0, start = Bands<T>.Aligned(shape.Width); level < count; level++)
        {
            int width = ((shape.Width - 1) >> level) + 1, height = ((shape.Height - 1) >> level) + 1, block = 1 << level;

            // The last mean may stand for fewer pixels than the others. An unpaired row passes through unchanged.
            int lastColumn = width % 2 == 0 ? shape.Width - ((width - 1) * block) : block;
            int lastRow = height % 2 == 0 ? shape.Height - ((height - 1) * block) : 0;
            levels[level] = new(width, height, Butterfly<T>.Joining(block, lastColumn), Butterfly<T>.Joining(block, lastRow), start);
            start = checked(start + (2 * Bands<T>.Aligned(width)));
        }

        return levels;
    }

    public static int ScratchLength(HaarLevel<T>[] levels) => checked(levels[^1].Start + (2 * Bands<T>.Aligned(levels[^1].Width)));

    /// <summary>A free row, one of two that alternate with y, for the caller's pixels.</summary>
    public Span<T> Pixels(int y) => Row(in _levels[0], y);

    /// <summary>
    /// Where the finest details of a pair lie, from a column on, with the row of the second level that falls due next. A pair beyond the
    /// last whole one stands for that.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public RowsAhead<T> Details(int pair, ReadOnlySpan<T> coefficients, int column = 0)
    {
        int height = _levels[0].Height;
        if (_width * height < LeastFetchedBytes / Unsafe.SizeOf<T>())
        {
            return default;
        }

        int meanHeight = (height + 1) / 2;
        int row = Math.Min(pair, Math.Max(0, (height / 2) - 1));

        // The second level's upper and lower rows take turns.
        int next = Math.Min(row + 1, meanHeight - 1);
        int coarse = (next >> 1) + ((next & 1) * ((meanHeight + 1) / 2));
        return new(
            coefficients[((coarse * _width) + (column / 2))..],
            coefficients[((row * _width) + ((_width + column) / 2))..],
            coefficients[(((meanHeight + row) * _width) + column)..]);
    }

    /// <summary>
    /// Writes the coefficients of rows 2·pair and 2·pair + 1. A run of calls covers whole blocks of 2^levels rows. Where the
    /// image has no such bottom row, it is not read.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Analyse(int pair, ReadOnlySpan<T> top, ReadOnlySpan<T> bottom, Span<T> coefficients, int level = 0)
    {
        ref readonly HaarLevel<T> at = ref _levels[level];
        int meanWidth = (at.Width + 1) / 2, meanHeight = (at.Height + 1) / 2;
        bool paired = meanHeight + pair < at.Height, coarsest = level + 1 == _levels.Length;
        Span<T> upper = coefficients.Slice(pair * _width, at.Width);
        Span<T> lower = paired ? coefficients.Slice((meanHeight + pair) * _width, at.Width) : _scratch[..at.Width];
        Span<T> mean = coarsest ? upper[..meanWidth] : Row(in _levels[level + 1], pair);
        HaarKernels<T>.Analyse(
            top, paired ? bottom : top, RowButterfly(in at, pair), at.LastColumns,
            mean, upper[meanWidth..], lower[..meanWidth], lower[meanWidth..]);
        if (!coarsest && (pair % 2 == 1 || pair + 1 == meanHeight))
        {
            Analyse(pair / 2, Row(in _levels[level + 1], 0), Row(in _levels[level + 1], 1), coefficients, level + 1);
        }
    }

    /// <summary>Writes rows 2·pair and 2·pair + 1. A run of calls may start at any pair, with <paramref name="first"/> set.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Synthesise(int pair, bool first, ReadOnlySpan<T> coefficients, Span<T> top, Span<T> bottom, int level = 0)
    {
        ref readonly HaarLevel<T> at = ref _levels[level];
        int meanWidth = (at.Width + 1) / 2, meanHeight = (at.Height + 1) / 2;
        bool paired = meanHeight + pair < at.Height, coarsest = level + 1 == _levels.Length;
        if (!coarsest && (first || pair % 2 == 0))
        {
            Synthesise(pair / 2, first, coefficients, Row(in _levels[level + 1], 0), Row(in _levels[level + 1], 1), level + 1);
        }

        ReadOnlySpan<T> upper = coefficients.Slice(pair * _width, at.Width);
        ReadOnlySpan<T> lower = paired ? coefficients.Slice((meanHeight + pair) * _width, at.Width) : upper;
        ReadOnlySpan<T> mean = coarsest ? upper[..meanWidth] : Row(in _levels[level + 1], pair);
        HaarKernels<T>.Synthesise(
            mean, upper[meanWidth..], lower[..meanWidth], lower[meanWidth..],
            RowButterfly(in at, pair), at.LastColumns, top, paired ? bottom : _scratch[..at.Width]);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Butterfly<T> RowButterfly(in HaarLevel<T> level, int pair) =>
        (2 * pair) + 2 >= level.Height ? level.LastRows : Butterfly<T>.Balanced;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Span<T> Row(scoped in HaarLevel<T> level, int y) =>
        _scratch.Slice(level.Start + ((y & 1) * Bands<T>.Aligned(level.Width)), level.Width);
}
