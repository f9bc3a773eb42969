using System.Runtime.CompilerServices;

namespace FastVi.Kernels;

/// <summary>
/// What one solver owns: its pooled memory and the team it may use. Problems are shared between solvers and hold no
/// scratch; a part that needs some makes a private copy of itself on the solver's workspace (see <see cref="IBindable{TBound}"/>).
/// </summary>
/// <param name="team">The threads that its kernels may use.</param>
/// <param name="compact">Takes small blocks, for when there are thousands of solvers.</param>
internal sealed class Workspace(WorkerTeam? team = null, bool compact = false) : IDisposable
{
    private const int LineWords = 8;

    private long[]? _first, _current;
    private List<long[]>? _others;
    private int _nextWord, _wordsLeft;

    /// <summary>Null for one thread.</summary>
    public WorkerTeam? Team { get; } = team is { ThreadCount: > 1 } ? team : null;

    /// <summary>Raised before each fresh solve. State kept from an earlier solve must not change the next one's bits.</summary>
    public event Action? Restarting;

    /// <summary>Null unless F has offered one.</summary>
    public Shortcut? Shortcut { get; private set; }

    /// <summary>Null unless a projection has asked for it.</summary>
    public Deadline? Deadline { get; private set; }

    public Deadline WatchDeadline() => Deadline ??= new();

    public Shortcut OfferShortcut() => Shortcut ??= new();

    /// <summary>The contents are whatever the last user left.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Buffer<T> Rent<T>(int length)
        where T : unmanaged
    {
        long words = (((long)(uint)length * Unsafe.SizeOf<T>()) + 63) / 64 * LineWords;
        long[]? block = _current;
        int first = _nextWord;
        if (words < _wordsLeft)
        {
            _nextWord = first + (int)words;
            _wordsLeft -= (int)words;
        }
        else
        {
            (block, first) = RentBeyondBlock(length, words);
        }

        return new(block!, first, length);
    }

    /// <summary>The part's private copy for this workspace, or the part itself where it needs none.</summary>
    public TPart Bind<TPart>(TPart part) => part is IBindable<TPart> bindable ? bindable.Bind(this) : part;

    /// <summary>Writes to every page without changing it, so that no solve waits for the system to supply one.</summary>
    public void Touch()
    {
        int pageWords = Environment.SystemPageSize / sizeof(long);
        foreach (long[] block in (long[][])[_first ?? [], .. _others ?? []])
        {
            for (int word = 0; word < block.Length; word += pageWords)
            {
                Interlocked.Add(ref block[word], 0);
            }
        }
    }

    public void Restart() => Restarting?.Invoke();

    public void Dispose()
    {
        if (_first is not null)
        {
            PinnedPool.Return(_first);
            _others?.ForEach(PinnedPool.Return);
        }

        _first = null;
        _current = null;
        _wordsLeft = 0;
        _others = null;
    }

    private static unsafe int FirstAlignedWord(long[] block) => (int)(-(nint)Unsafe.AsPointer(ref block[0]) & 63) / sizeof(long);

    /// <summary>A long buffer gets a block of its own, and a short one begins the next shared block.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private (long[] Block, int FirstWord) RentBeyondBlock(int length, long words)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(length);
        int shared = compact ? PinnedPool.UsualLength / 8 : PinnedPool.UsualLength;
        if (words > shared / 4)
        {
            long[] own = TakeBlock(checked((int)(words + LineWords)));
            return (own, FirstAlignedWord(own));
        }

        _current = TakeBlock(shared);
        int first = FirstAlignedWord(_current);
        _nextWord = first + (int)words;
        _wordsLeft = shared - LineWords - (int)words;
        return (_current, first);
    }

    private long[] TakeBlock(int words)
    {
        long[] block = PinnedPool.Rent(words);
        if (_first is null)
        {
            return _first = block;
        }

        (_others ??= []).Add(block);
        return block;
    }
}

/// <summary>A part of a problem that needs scratch memory or can use the team.</summary>
internal interface IBindable<out TBound>
{
    /// <summary>A copy for one solver, which reads the part's current data on each call and never allocates.</summary>
    TBound Bind(Workspace workspace);
}
