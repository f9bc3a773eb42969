using System.Numerics;
using System.Runtime.CompilerServices;
using FastVi.Kernels.Contact;

namespace FastVi.Models.Contact;

/// <summary>
/// Deals blocks into batches in which no two share a moving body. Each block takes the first colour that neither of its bodies has
/// yet, and each colour fills batches of its own. A block that finds no colour left gets a batch to itself. Blocks whose second
/// body does not move have colours of their own, which come first, since a sweep does half the work for them.
/// The colours of distant contacts come last, since a sweep may pass over them.
/// </summary>
internal sealed class Colouring(int bodyCapacity, int blockCapacity, int lanes)
{
    /// <summary>Each kind of block has these colours. The last is for those that find no other.</summary>
    private const int Shades = 64, LastShade = Shades - 1;

    private const int Grounded = 0, Near = 1, Distant = 2, Kinds = 3;

    private readonly ulong[] _coloursOfBody = new ulong[Kinds * (bodyCapacity + 1)];
    private readonly byte[] _colourOfBlock = new byte[blockCapacity];
    private readonly int[] _laneOfBlock = new int[blockCapacity];
    private readonly byte[] _groups = new byte[blockCapacity];
    private int _groupCount, _groundedCount, _nearCount;

    public int BatchCount { get; private set; }

    public BatchOrder Order => new(_groups.AsSpan(0, _groupCount), _groundedCount, _nearCount);

    /// <summary>The lane of each block, counted through all batches.</summary>
    public ReadOnlySpan<int> Lanes => _laneOfBlock;

    /// <param name="pairs">The two bodies of each block, with −1 for one that does not move.</param>
    /// <param name="isDistant">For each block.</param>
    /// <param name="bodyCount">The number of bodies.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Deal(ReadOnlySpan<int> pairs, ReadOnlySpan<bool> isDistant, int bodyCount)
    {
        Span<ulong> taken = _coloursOfBody.AsSpan(0, Kinds * (bodyCount + 1));
        Span<byte> colours = _colourOfBlock.AsSpan(0, pairs.Length / 2);
        Span<int> cursors = stackalloc int[Kinds * Shades];
        taken.Clear();
        for (int block = 0; block < colours.Length; block++)
        {
            // Arithmetic, since branches here would often be mispredicted.
            int ownKind = pairs[(2 * block) + 1] < 0 ? Grounded : Near;
            int kind = ownKind + ((Distant - ownKind) * (isDistant[block] ? 1 : 0));
            int first = (Kinds * (pairs[2 * block] + 1)) + kind, second = (Kinds * (pairs[(2 * block) + 1] + 1)) + kind;
            ulong free = ~(taken[first] | taken[second]) | (1UL << LastShade);
            int colour = (Shades * kind) + BitOperations.TrailingZeroCount(free);
            ulong bit = free & (0 - free);
            taken[first] |= bit;
            taken[second] |= bit;
            taken[kind] = 0;
            colours[block] = (byte)colour;
            cursors[colour] += LanesFor(colour);
        }

        BatchCount = _groupCount = 0;
        _groundedCount = AddBatches(cursors.Slice(Shades * Grounded, Shades));
        _nearCount = AddBatches(cursors.Slice(Shades * Near, Shades));
        AddBatches(cursors.Slice(Shades * Distant, Shades));
        Span<int> laneOfBlock = _laneOfBlock.AsSpan(0, colours.Length);
        for (int block = 0; block < colours.Length; block++)
        {
            int colour = colours[block];
            laneOfBlock[block] = cursors[colour];
            cursors[colour] += LanesFor(colour);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool IsShared(int colour) => (colour & LastShade) != LastShade;

    /// <summary>Turns the lanes that each colour of a kind needs into its first lane, and returns the batches so far.</summary>
    private int AddBatches(Span<int> cursors)
    {
        // A colour is taken only after all lower ones.
        for (int colour = 0; colour < cursors.Length && cursors[colour] > 0; colour++)
        {
            int batches = (cursors[colour] + lanes - 1) / lanes;
            cursors[colour] = BatchCount * lanes;
            AddGroups(batches, longest: IsShared(colour) ? BodyLayout.LongestGroup : 1);
        }

        return BatchCount;
    }

    private void AddGroups(int batches, int longest)
    {
        BatchCount += batches;
        for (int left = batches; left > 0; left -= longest)
        {
            _groups[_groupCount++] = (byte)Math.Min(left, longest);
        }
    }

    private int LanesFor(int colour) => IsShared(colour) ? 1 : lanes;
}
