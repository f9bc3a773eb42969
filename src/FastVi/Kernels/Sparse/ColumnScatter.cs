using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace FastVi.Kernels.Sparse;

/// <summary>Ax in two runs: first the rare columns, shared out by columns; then the frequent ones, by blocks of rows.</summary>
internal ref struct ColumnScatter<T>(
    ColumnStore<T> store, ColumnSelection selection, ReadOnlySpan<T> x, Span<T> result, Span<T> scratch, GroupedColumns<T> grouped)
    : ITeamJob
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly ColumnSelection _selection = selection;
    private readonly GroupedColumns<T> _grouped = grouped;
    private readonly ReadOnlySpan<T> _x = x;
    private readonly Span<T> _result = result, _scratch = scratch;

    /// <summary>Whether this is the first run.</summary>
    public bool Rare { get; set; }

    /// <summary>The further threads that have a result of their own for the rare columns.</summary>
    public readonly int Copies => _scratch.IsEmpty ? 0 : _scratch.Length / store.Rows;

    public readonly void Run(int part, int parts)
    {
        if (store.IsBinary)
        {
            Run<UnitEntries<T>>(part, parts);
        }
        else if (store.IsCached)
        {
            Run<CachedEntries<T>>(part, parts);
        }
        else
        {
            Run<StoredEntries<T>>(part, parts);
        }
    }

    private readonly void Run<TEntries>(int part, int parts)
        where TEntries : struct, IEntries<T>
    {
        if (!Rare)
        {
            (int first, int end) = WorkerTeam.Share(store.Blocks, part, parts);
            for (int block = first; block < end; block++)
            {
                AddBlock<TEntries>(block);
            }

            AddGroups(first, end);
        }
        else if (part <= Copies)
        {
            Span<T> target = part == 0 ? _result : _scratch.Slice((part - 1) * store.Rows, store.Rows);
            target.Clear();
            (int first, int end) = store.Share(_selection, _selection.Frequent, _selection.Count, part, Copies + 1);
            if (_selection.IsWhole)
            {
                RareRun<T, TEntries>.Add(store, first, end, _x, target);
            }
            else
            {
                AddRare<TEntries>(first, end, ref MemoryMarshal.GetReference(target));
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly void AddGroups(int firstBlock, int endBlock)
    {
        for (int i = 0; i < _grouped.Groups.Length && firstBlock < endBlock; i++)
        {
            int firstRow = store.RowsOf(firstBlock).First;
            (int lastStart, int lastCount) = store.RowsOf(endBlock - 1);
            _grouped.Groups[i].AddProduct(_x, firstRow, _result[firstRow..(lastStart + lastCount)]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private readonly void AddRare<TEntries>(int index, int end, ref T target)
        where TEntries : struct, IEntries<T>
    {
        ref int rows = ref MemoryMarshal.GetReference(store.EntryRows);
        ref T values = ref MemoryMarshal.GetReference(store.EntryValues);
        ColumnSelection selection = _selection;
        ReadOnlySpan<int> starts = store.RareStarts;
        ReadOnlySpan<T> x = _x;
        for (int frequent = store.Frequent; index < end; index++)
        {
            T factor = x[selection.Positions[index]];
            if (factor != T.Zero)
            {
                int segment = selection.Slot(index) - frequent;
                Segment<T, TEntries>.Add(ref rows, ref values, starts[segment], starts[segment + 1], factor, ref target);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private readonly void AddBlock<TEntries>(int block)
        where TEntries : struct, IEntries<T>
    {
        (int first, int count) = store.RowsOf(block);
        Span<T> sums = _result.Slice(first, count);
        if (_selection.Count == _selection.Frequent)
        {
            sums.Clear();
        }

        for (int copy = 0; copy < Copies; copy++)
        {
            VectorMath.Axpy(1, _scratch.Slice((copy * store.Rows) + first, count), sums);
        }

        ref int rows = ref MemoryMarshal.GetReference(store.EntryRows);
        ref T values = ref MemoryMarshal.GetReference(store.EntryValues), target = ref MemoryMarshal.GetReference(_result);
        ReadOnlySpan<int> starts = store.BlockStarts(block), positions = _selection.Positions[.._selection.Frequent];
        var full = new FullSegments<T, TEntries>(ref values, sums);
        for (int index = 0; index < positions.Length; index++)
        {
            T factor = _x[positions[index]];
            if (factor == T.Zero || _grouped.Contains(index))
            {
                continue;
            }

            int slot = _selection.Slot(index), start = starts[slot], end = starts[slot + 1];
            if (end - start != count)
            {
                Segment<T, TEntries>.CallAdd(ref rows, ref values, start, end, factor, ref target);
            }
            else
            {
                full.Add(start, factor);
            }
        }

        full.EndAdding();
    }
}
