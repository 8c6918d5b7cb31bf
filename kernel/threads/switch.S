/* switch.S: changes stacks.  switch.h describes both functions. */
        .cfi_sections .debug_frame
        .text

        .globl thread_switch
        .type thread_switch, @function
thread_switch:
        movl 4(%esp), %eax  /* previous */
        movl 8(%esp), %ecx  /* saved_esp */
        movl 12(%esp), %edx /* next_esp */
        pushl %ebp /* C code expects a call to preserve these four. */
        pushl %ebx
        pushl %esi
        pushl %edi
        movl %esp, (%ecx)
        movl %edx, %esp
        popl %edi
        popl %esi
        popl %ebx
        popl %ebp
        ret
        .size thread_switch, . - thread_switch

        .globl thread_entry
        .type thread_entry, @function
thread_entry:
        .cfi_startproc
        .cfi_undefined eip /* Backtraces end here. */
        pushl %eax
        call *%ebx
        ud2
        .cfi_endproc
        .size thread_entry, . - thread_entry
