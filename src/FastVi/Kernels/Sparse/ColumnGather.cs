using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace FastVi.Kernels.Sparse;

/// <summary>Aᵀy in the frequent columns, and in the rare ones from the given one on. Each is summed by one thread.</summary>
internal readonly ref struct ColumnGather<T, TStored>(
    ColumnStore<T> store, ColumnSelection selection, int firstRare, ReadOnlySpan<T> y, Span<T> result) : ITeamJob
    where T : unmanaged, IFloatingPointIeee754<T>
    where TStored : struct, IEntries<T>
{
    /// <summary>The frequent columns whose sums are on the stack at one time.</summary>
    private const int Tile = 4096;

    private readonly ColumnSelection _selection = selection;
    private readonly GroupedColumns<T> _grouped = store.GroupsOf(selection);
    private readonly ReadOnlySpan<T> _y = y;
    private readonly Span<T> _result = result;

    public void Run(int part, int parts)
    {
        if (store.IsBinary)
        {
            Run<UnitEntries<T>>(part, parts);
        }
        else
        {
            Run<TStored>(part, parts);
        }
    }

    private void Run<TEntries>(int part, int parts)
        where TEntries : struct, IEntries<T>
    {
        (int first, int end) = store.Share(_selection, 0, _selection.Frequent, part, parts);
        SumFrequent<TEntries>(first, end);
        for (int group = part; group < _grouped.Groups.Length; group += parts)
        {
            _grouped.Groups[group].MultiplyTransposed(_y, _result);
        }

        (first, end) = store.Share(_selection, firstRare, _selection.Count, part, parts);
        if (_selection.IsWhole)
        {
            RareRun<T, TEntries>.Dot(store, first, end, _y, _result);
        }
        else
        {
            SumRare<TEntries>(first, end);
        }
    }

    private void SumFrequent<TEntries>(int first, int end)
        where TEntries : struct, IEntries<T>
    {
        Span<double> tile = stackalloc double[Math.Min(Tile, end - first)];
        while (first < end)
        {
            Span<double> sums = tile[..Math.Min(Tile, end - first)];
            sums.Clear();

            // Ax ends with the last block, which is then still in the cache.
            for (int block = store.Blocks - 1; block >= 0; block--)
            {
                SumBlock<TEntries>(block, first, sums);
            }

            foreach (double sum in sums)
            {
                if (!_grouped.Contains(first))
                {
                    _result[_selection.Positions[first]] = Real.From<T>(sum);
                }

                first++;
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private void SumBlock<TEntries>(int block, int firstIndex, Span<double> sums)
        where TEntries : struct, IEntries<T>
    {
        (int first, int count) = store.RowsOf(block);
        ref int rows = ref MemoryMarshal.GetReference(store.EntryRows);
        ref T values = ref MemoryMarshal.GetReference(store.EntryValues), y = ref MemoryMarshal.GetReference(_y);
        ReadOnlySpan<int> starts = store.BlockStarts(block);
        var full = new FullSegments<T, TEntries>(ref values, MemoryMarshal.CreateSpan(ref Unsafe.Add(ref y, first), count));
        for (int i = 0; i < sums.Length; i++)
        {
            int slot = _selection.Slot(firstIndex + i), start = starts[slot], end = starts[slot + 1];
            if (_grouped.Contains(slot))
            {
                continue;
            }

            if (end - start != count)
            {
                sums[i] += Segment<T, TEntries>.CallDot(ref rows, ref values, start, end, ref y);
            }
            else
            {
                full.Dot(start, i, sums);
            }
        }

        full.EndDots(sums);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private void SumRare<TEntries>(int index, int endIndex)
        where TEntries : struct, IEntries<T>
    {
        ref int rows = ref MemoryMarshal.GetReference(store.EntryRows);
        ref T values = ref MemoryMarshal.GetReference(store.EntryValues), y = ref MemoryMarshal.GetReference(_y);
        ColumnSelection selection = _selection;
        ReadOnlySpan<int> starts = store.RareStarts;
        Span<T> result = _result;
        for (int frequent = store.Frequent; index < endIndex; index++)
        {
            int segment = selection.Slot(index) - frequent;
            result[selection.Positions[index]] = Real.From<T>(
                Segment<T, TEntries>.WideDot(ref rows, ref values, starts[segment], starts[segment + 1], ref y));
        }
    }
}
