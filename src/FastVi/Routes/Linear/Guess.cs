using FastVi.Kernels;
using FastVi.Proximal.Polyhedra;

namespace FastVi.Routes.Linear;

/// <summary>A queue of the constraints that an active-set solve should hold before its first step, each with its side.</summary>
internal sealed class Guess(LinearForm form, Workspace workspace)
{
    /// <summary>An activity within this share of a side is on it. A start in float is no nearer than that.</summary>
    private const double Nearness = 1e-6;

    /// <summary>Each entry costs a product with A, and at most one for each unknown can be held. So a longer guess is dropped.</summary>
    private const int MostPerUnknown = 2;

    /// <summary>A larger active set is always kept, since building it afresh by mistake would make a long tick.</summary>
    private const int MostWitnesses = 6;

    /// <summary>A constraint's number for its upper side, and the complement of that for its lower.</summary>
    private readonly Buffer<int> _entries = workspace.Rent<int>(form.Count);

    /// <summary>The members with which the solve before ended, if they were few.</summary>
    private readonly Buffer<int> _witnesses = workspace.Rent<int>(MostWitnesses);
    private int _count;
    private int _taken;
    private int _witnessCount;

    public void Clear() => _count = _taken = 0;

    /// <summary>
    /// The constraints that a point is on or beyond. If it is on none, nothing says that it was ever an answer, and a wrong guess
    /// costs two changes where a right one saves half of one. Then there is no guess.
    /// </summary>
    public void FromPoint(ReadOnlySpan<double> activity)
    {
        Clear();
        Span<int> entries = _entries;
        ReadOnlySpan<double> lower = form.Lower, upper = form.Upper;
        int count = 0;
        bool isOnSome = false;
        for (int c = 0; c < entries.Length; c++)
        {
            double nearness = Nearness * Math.Abs(activity[c]);
            double above = activity[c] - upper[c];
            double excess = double.MaxNative(above, lower[c] - activity[c]);
            if (excess >= -nearness)
            {
                entries[count++] = above >= -nearness ? c : ~c;
                isOnSome |= excess <= nearness;
            }
        }

        _count = isOnSome && count <= MostPerUnknown * form.Unknowns ? count : 0;
    }

    /// <summary>
    /// Takes the members with which a solve ended, and says whether they are a good start for the next. They are not where a
    /// controller's few active constraints move along its horizon at every tick, since each must then first be released.
    /// </summary>
    public bool TendToStay(ReadOnlySpan<int> members)
    {
        bool haveStayed = _witnessCount == 0 || members.ContainsAny(_witnesses.Span[.._witnessCount]);
        bool areFew = members.Length <= MostWitnesses;
        _witnessCount = areFew ? members.Length : 0;
        members[.._witnessCount].CopyTo(_witnesses);
        return haveStayed || !areFew;
    }

    /// <summary>The members of an active set, so that it can be built afresh.</summary>
    public void FromMembers(ReadOnlySpan<int> members, ReadOnlySpan<double> sides)
    {
        Clear();
        for (; _count < members.Length; _count++)
        {
            _entries.Span[_count] = sides[_count] > 0 ? members[_count] : ~members[_count];
        }
    }

    public bool TryTake(out int constraint, out double side)
    {
        int entry = _taken < _count ? _entries.Span[_taken] : 0;
        constraint = entry < 0 ? ~entry : entry;
        side = entry < 0 ? -1 : 1;
        return _taken++ < _count;
    }
}
